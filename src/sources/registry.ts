/** Lists every dataset that a recipe can name, and resolves the settings of their services. */

import type { KeyStyle } from "../basics/messages.js";
import { type FullSettings, resolveSettings } from "../basics/settings.js";
import type { Definition } from "../engine/definition.js";
import { appeears } from "./appeears/definition.js";
import { daymet } from "./daymet/definition.js";
import { eobs } from "./eobs/definition.js";
import { geotiff } from "./geotiff/definition.js";
import { netcdf } from "./netcdf/definition.js";
import { observations } from "./observations/definition.js";
import { pep725 } from "./pep725/definition.js";
import { phenocam } from "./phenocam/definition.js";
import { power } from "./power/definition.js";
import { rnpn } from "./rnpn/definition.js";
import { rppo } from "./rppo/definition.js";
import type { Settings } from "./settings.js";
import { weatherTable } from "./weather-table/definition.js";

export const DEFINITIONS: readonly Definition<object>[] = [
  eobs,
  netcdf,
  geotiff,
  weatherTable,
  pep725,
  observations,
  daymet,
  power,
  rnpn,
  phenocam,
  appeears,
  rppo,
];

const SERVICE_SETTINGS = Object.fromEntries(DEFINITIONS.flatMap(({ settings = {} }) => Object.entries(settings)));

const CACHE_FOLDERS = DEFINITIONS.flatMap(({ cacheFolders = [] }) => cacheFolders);

export function resolveAllSettings(settings: Settings | undefined, keyStyle: KeyStyle): FullSettings {
  return resolveSettings(settings, SERVICE_SETTINGS, keyStyle, CACHE_FOLDERS);
}
