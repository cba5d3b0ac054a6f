/** Defines the E-OBS dataset: daily gridded weather for Europe. */
import { basename, dirname } from "node:path";
import type { Context } from "../../basics/context.js";
import { SpringtimeError } from "../../basics/errors.js";
import type { GridDefinition } from "../../engine/definition.js";
import { listFolder } from "../../files/find.js";
import { serviceUrl } from "../../http/url.js";
import { ensureCached, preloadHeaders } from "./cache/ensure-cached.js";
import { EOBS_FOLDER, type EOBSVariableFiles, eobsFolders } from "./cache/layout.js";
import type { VariableRequest } from "./cache/years.js";
import { CITATION, FileNames, firstYear, laterVersionAdvice, versionEnd } from "./catalog.js";
import { checkInEurope } from "./extent.js";
import { type CheckedEOBSOptions, type EOBSVariable, STORED_NAMES } from "./options.js";
import { readPythonExtract } from "./python-extracts.js";
import { schema } from "./schema.js";

export const eobs: GridDefinition<CheckedEOBSOptions> = {
  kind: "E-OBS",
  resultType: "grid",
  schema,
  settings: {
    eobsUrl: {
      envVariable: "SPRINGTIME_EOBS_URL",
      fallback: "https://knmi-ecad-assets-prd.s3.amazonaws.com/ensembles/data/",
    },
  },
  cacheFolders: [EOBS_FOLDER, `${EOBS_FOLDER}/extracts`],
  tableName: "eobs",
  locationPrefix: "eobs",
  opensByYear: true,

  /** If `years` is not set, uses the range of the records' years, as far as E-OBS covers them. */
  years({ years, productType, variables, version }, records) {
    if (years || productType === "elevation") return years;
    if (!records)
      throw new SpringtimeError(
        "BAD_RECIPE",
        "years is missing. It is optional only when a workflow supplies the records.",
      );
    const earliest = Math.max(...variables.map(firstYear));
    const latest = versionEnd(version).year;
    const availableYears = records.distinctYears.filter((year) => year >= earliest && year <= latest);
    if (availableYears.length > 0) return [Math.min(...availableYears), Math.max(...availableYears)];
    const laterYear = records.distinctYears.find((year) => year > latest);
    throw new SpringtimeError(
      "EMPTY_SELECTION",
      `No record lies in ${earliest} to ${latest}, the years that E-OBS ${version} covers.` +
        (laterYear ? ` ${laterVersionAdvice(laterYear)}.` : ""),
    );
  },

  variables: (options) => options.variables,

  async open(options, { years: selectedYears, windows, onlyYears, extent, mode }, context) {
    const { variables, productType, version, minimizeCache } = options;
    const years = productType === "elevation" ? undefined : selectedYears;
    const end = versionEnd(version);
    const ending = `E-OBS ${version} ends on ${end.date}`;
    if (end.isHalfYear && years?.[1] === end.year)
      context.warn("PARTIAL_YEAR", `${ending}, so later periods are missing. ${laterVersionAdvice(end.year)}.`);
    const laterYear = years && !options.years ? onlyYears?.find((year) => year > end.year) : undefined;
    if (laterYear)
      context.warn(
        "YEAR_WITHOUT_DATA",
        `${ending}, so later records get no weather. ${laterVersionAdvice(laterYear)}.`,
      );
    const variableRequests = variables.map(
      (variable): VariableRequest => ({
        variableFiles: describeFiles(variable, options, context),
        years: years && [Math.max(years[0], firstYear(variable)), years[1]],
        onlyYears,
        windows: windows.get(variable),
        publishedYears: [firstYear(variable), end.year],
      }),
    );
    const folders = eobsFolders(context.settings.cacheDir);
    const beforeDownload = (): void => checkInEurope(extent, options.gridResolution, context);
    const { files, ...cacheDetails } = await ensureCached(
      { folders, variableRequests, extent, mode, minimizeCache, beforeDownload },
      context,
    );
    const specs = variables.map((name, index) => {
      return { name, storedName: STORED_NAMES[name], files: files[index] ?? [], regularDaily: true };
    });
    return { specs, dataset: `E-OBS ${version}`, citation: CITATION, ...cacheDetails };
  },

  async openHeights(options, stored, request, context) {
    if (options.productType !== "ensemble_mean" || (stored ?? "elevation") !== "elevation") {
      const problem = "on E-OBS needs ⟦product_type⟧ ensemble_mean, and does not accept the key heights";
      throw new SpringtimeError("BAD_ARGUMENT", context.spellKeys(`⟦height_correction⟧ ${problem}.`));
    }
    return eobs.open({ ...options, productType: "elevation", variables: ["land_surface_elevation"] }, request, context);
  },

  async warmUp(options, context) {
    const filesByVariable = options.variables.map((variable) => describeFiles(variable, options, context));
    const folders = eobsFolders(context.settings.cacheDir);
    return options.years && preloadHeaders(folders, filesByVariable, options.years[0], context);
  },

  async beforeRemoval(path, cacheDir) {
    const folders = eobsFolders(cacheDir);
    const name = basename(path);
    // Record the file version of an original, so that its extracts can still be checked once it is gone.
    const isOriginal = dirname(path) === folders.main && /_reg_.*nc$/.test(name);
    if (!isOriginal || listFolder(folders.extracts).length === 0) return;
    const { recordLocalFileVersion } = await import("./cache/source-notes.js");
    // Ignore a failure: on a full disk the note may not fit, and freeing space matters more.
    await recordLocalFileVersion(folders, { name, path }).catch(() => {});
  },
};

function describeFiles(variable: EOBSVariable, options: CheckedEOBSOptions, { settings }: Context): EOBSVariableFiles {
  const names = new FileNames(variable, options.productType, options.gridResolution, options.version);
  const { stored, prefix, suffix, allYearsFile } = names;
  return {
    stored,
    prefix,
    suffix,
    allYearsFile,
    yearRangeFile: (year) => names.yearRangeFile(year),
    yearsInFile: (year) => names.fileYearRange(year)[1] - names.fileYearRange(year)[0] + 1,
    url: (file) => serviceUrl(settings.services.eobsUrl ?? "", names.pathOnServer(file)).href,
    readPythonExtract: (path, info, grid) => readPythonExtract(names, path, info, grid),
  };
}
