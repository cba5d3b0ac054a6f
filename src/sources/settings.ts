/** Combines the settings of all datasets into one type. */
import type { CommonSettings } from "../basics/settings.js";
import type { AppeearsSettings } from "./appeears/options.js";
import type { DaymetSettings } from "./daymet/options.js";
import type { EOBSSettings } from "./eobs/options.js";
import type { PEP725Settings } from "./pep725/options.js";
import type { PhenocamSettings } from "./phenocam/options.js";
import type { POWERSettings } from "./power/options.js";
import type { RNPNSettings } from "./rnpn/options.js";

/** Settings control how a dataset is loaded, such as the cache folder and mirrors. They never change a result. */
export interface Settings
  extends CommonSettings,
    EOBSSettings,
    PEP725Settings,
    DaymetSettings,
    POWERSettings,
    RNPNSettings,
    PhenocamSettings,
    AppeearsSettings {}
