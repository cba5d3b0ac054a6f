// Recipes written by the Python package springtime must load and save without changes.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { load } from "js-yaml";
import { describe, expect, test } from "vitest";
import { loadDataset } from "../src/index.js";
import { hasShared, SHARED } from "./support/files.js";

const FOLDER = join(SHARED, "data", "springtime-recipes");
/** The fields of springtime's dataset classes, besides `dataset` and `years`. */
const KEYS = {
  "E-OBS": "product_type variables grid_resolution version points keep_grid_location area minimize_cache resample",
  PEP725Phenor: "species phenophase include_cols area",
  daymet: "points area variables mosaic frequency resample",
  RNPN: "species_ids phenophase_ids area use_first aggregation_operator",
  phenocam: "site area veg_type roi_id frequency variables",
  rppo: "genus termID area limit timeLimit exclude_terms infer_event",
  appears: "product version layers points area infer_date_offset resample",
};

describe.skipIf(!hasShared)("springtime's recipes", () => {
  test.for(hasShared ? readdirSync(FOLDER) : ["any"])("%s is written back with its keys and values", (name) => {
    const text = readFileSync(join(FOLDER, name), "utf8");
    const original = load(text);
    const saved = load(loadDataset(text).toRecipe());
    for (const [key, dataset] of Object.entries(original.datasets ?? { original })) {
      const savedDataset = saved.datasets?.[key] ?? saved;
      const expectedEntries = Object.entries(dataset).filter(
        ([field, value]) => value !== null && field !== "credential_file",
      );
      expect(savedDataset).toMatchObject(Object.fromEntries(expectedEntries));
      expect(["dataset", "years", ...KEYS[dataset.dataset].split(" ")]).toEqual(
        expect.arrayContaining(Object.keys(savedDataset)),
      );
    }
  });
});
