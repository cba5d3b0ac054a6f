/** Defines the PhenoCam dataset: vegetation greenness from the cameras of the PhenoCam Network. */
import * as z from "zod/mini";
import type { RecordsDefinition } from "../../engine/definition.js";
import * as fields from "../../recipe/options/fields.js";
import { mapping, rule } from "../../recipe/options/validate.js";
import { type CheckedPhenocamOptions, FOLDER, sitePattern } from "./options.js";

function schema(): z.ZodMiniType<CheckedPhenocamOptions> {
  const expectedRoiId = "the number of a region of interest";
  return mapping({
    years: z.optional(fields.years),
    site: z.optional(fields.text("the name of a site")),
    area: z.optional(fields.area),
    vegType: z.optional(fields.text("a type of vegetation such as DB")),
    roiId: z.optional(
      z.union([z.string().check(z.regex(/^\d+$/, expectedRoiId)), z.int(expectedRoiId)], expectedRoiId),
    ),
    frequency: z._default(z.literal(["1", "3", 1, 3, "roistats"], "1, 3 or roistats"), "3"),
    variables: z._default(z.array(fields.text("the name of a column"), "a list of columns"), []),
  }).check(
    rule(({ site, area }, problem) => {
      if (!site && !area) problem(["site"], 'PhenoCam needs a site or an area. To select all sites, use "."');
      try {
        sitePattern(site ?? "");
      } catch {
        problem(["site"], "it is not a valid regular expression");
      }
    }),
  );
}

export const phenocam: RecordsDefinition<CheckedPhenocamOptions> = {
  kind: "phenocam",
  resultType: "records",
  schema: z.lazy(schema),
  settings: { phenocamUrl: { envVariable: "SPRINGTIME_PHENOCAM_URL", fallback: "https://phenocam.nau.edu/" } },
  cacheFolders: [FOLDER],
  hasCacheSubfolders: true,

  fetch: async (options, context) =>
    (await (await import("./series.js")).ensureSeriesCached(options, context)).map(({ path }) => path),
  open: async (options, context, raw) => (await import("./read.js")).readSeries(options, context, raw),
};
