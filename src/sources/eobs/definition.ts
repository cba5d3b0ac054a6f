/** E-OBS: daily gridded weather for Europe. */
import { basename, dirname } from "node:path";
import type { Context } from "../../basics/context.js";
import { SpringtimeError } from "../../basics/errors.js";
import type { GridDefinition } from "../../engine/definition.js";
import { listFolder } from "../../files/find.js";
import { addressOn } from "../../http/address.js";
import { ensureCached, inspectLikelyFiles } from "./cache/ensure-cached.js";
import { foldersIn, type Product } from "./cache/product.js";
import type { VariableRequest } from "./cache/years.js";
import { CITATION, endOf, FileNames, firstYear, versionCovering } from "./catalog.js";
import { checkInEurope } from "./extent.js";
import { type CheckedEOBSOptions, type EOBSVariable, STORED_NAMES } from "./options.js";
import { schema } from "./schema.js";
import { readSpringtimeExtract } from "./springtime-extracts.js";

const FOLDER = "e-obs";

export const eobs: GridDefinition<CheckedEOBSOptions> = {
  kind: "E-OBS",
  gives: "grid",
  schema,
  settings: {
    eobsUrl: {
      variable: "SPRINGTIME_EOBS_URL",
      fallback: "https://knmi-ecad-assets-prd.s3.amazonaws.com/ensembles/data/",
    },
  },
  cacheFolders: [FOLDER, `${FOLDER}/extracts`],
  tableName: "eobs",
  locationPrefix: "eobs",
  opensByYear: true,

  /** Without `years`, those of the records that E-OBS has. */
  years({ years, productType, variables, version }, records) {
    if (years || productType === "elevation") return years;
    if (!records) throw new SpringtimeError("BAD_RECIPE", "years is missing, and only a workflow can do without it.");
    const [earliest, latest] = [Math.max(...variables.map(firstYear)), endOf(version).year];
    const usable = records.distinctYears.filter((year) => year >= earliest && year <= latest);
    if (usable.length > 0) return [Math.min(...usable), Math.max(...usable)];
    throw new SpringtimeError(
      "EMPTY_SELECTION",
      `No record lies in ${earliest} to ${latest}, the years of E-OBS ${version}.`,
    );
  },

  variables: (options) => options.variables,

  async open(options, { years: selected, windows, onlyYears, extent, mode: goal }, context) {
    const { variables, productType, version, minimizeCache } = options;
    const years = productType === "elevation" ? undefined : selected;
    const end = endOf(version);
    if (end.half && years?.[1] === end.year) {
      const better = versionCovering(end.year);
      const advice = better && !endOf(better).half ? ` Version ${better} has the whole year.` : "";
      context.warn("PARTIAL_YEAR", `E-OBS ${version} ends on ${end.date}, so later periods are missing.${advice}`);
    }
    const wanted = variables.map(
      (variable): VariableRequest => ({
        product: productOf(variable, options, context),
        years: years && [Math.max(years[0], firstYear(variable)), years[1]],
        onlyYears,
        windows: windows.get(variable),
        published: [firstYear(variable), end.year],
      }),
    );
    const folders = foldersIn(context.settings.cacheDir, FOLDER);
    const beforeDownload = (): void => checkInEurope(extent, options.gridResolution, context);
    const { files, ...more } = await ensureCached(
      { folders, wanted, extent, goal, minimize: minimizeCache, beforeDownload },
      context,
    );
    const specs = variables.map((name, index) => {
      return { name, stored: STORED_NAMES[name], files: files[index] ?? [], regularDaily: true };
    });
    return { specs, dataset: `E-OBS ${version}`, citation: CITATION, ...more };
  },

  async openHeights(options, stored, need, context) {
    if (options.productType !== "ensemble_mean" || (stored ?? "elevation") !== "elevation") {
      const problem = "on E-OBS takes no heights, and is for ⟦product_type⟧ ensemble_mean";
      throw new SpringtimeError("BAD_ARGUMENT", context.spell(`⟦height_correction⟧ ${problem}.`));
    }
    return eobs.open({ ...options, productType: "elevation", variables: ["land_surface_elevation"] }, need, context);
  },

  async warmUp(options, context) {
    const products = options.variables.map((variable) => productOf(variable, options, context));
    const folders = foldersIn(context.settings.cacheDir, FOLDER);
    return options.years && inspectLikelyFiles(folders, products, options.years[0], context);
  },

  async beforeRemoval(path, cacheDir) {
    const [folders, name] = [foldersIn(cacheDir, FOLDER), basename(path)];
    const isOriginal = dirname(path) === folders.main && /_reg_.*nc$/.test(name);
    if (!isOriginal || listFolder(folders.extracts).length === 0) return;
    const { noteSource } = await import("./cache/source-notes.js");
    // On a full disk the note may not fit, and making room matters more.
    await noteSource(folders, { name, path }).catch(() => {});
  },
};

function productOf(variable: EOBSVariable, options: CheckedEOBSOptions, { settings }: Context): Product {
  const names = new FileNames(variable, options.productType, options.gridResolution, options.version);
  const { stored, prefix, suffix, allYearsFile } = names;
  return {
    stored,
    prefix,
    suffix,
    allYearsFile,
    periodFile: (year) => names.periodFile(year),
    periodLength: (year) => names.periodOf(year)[1] - names.periodOf(year)[0] + 1,
    address: (file) => addressOn(settings.ofServices.eobsUrl ?? "", names.pathOnServer(file)).href,
    readForeignExtract: (path, info, grid) => readSpringtimeExtract(names, path, info, grid),
  };
}
