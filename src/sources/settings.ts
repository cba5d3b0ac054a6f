/** The settings of all datasets, as one type. */
import type { CommonSettings } from "../basics/settings.js";
import type { AppeearsSettings } from "./appeears/options.js";
import type { DaymetSettings } from "./daymet/options.js";
import type { EOBSSettings } from "./eobs/options.js";
import type { PEP725Settings } from "./pep725/options.js";
import type { PhenocamSettings } from "./phenocam/options.js";
import type { RNPNSettings } from "./rnpn/options.js";

/** How and where a dataset works, as opposed to what it holds. Settings never change a result. */
export interface Settings
  extends CommonSettings,
    EOBSSettings,
    PEP725Settings,
    DaymetSettings,
    RNPNSettings,
    PhenocamSettings,
    AppeearsSettings {}
