/** Defines the dataset `rppo`: records of the Plant Phenology Ontology portal, whose service has closed. */
import * as z from "zod/mini";
import { resolveOptionPath } from "../../basics/paths.js";
import type { RecordsDefinition } from "../../engine/definition.js";
import * as fields from "../../recipe/options/fields.js";
import { mapping } from "../../recipe/options/validate.js";
import { type CheckedRPPOOptions, FOLDER } from "./options.js";

function schema(): z.ZodMiniType<CheckedRPPOOptions> {
  const term = fields.text("a term such as obo:PPO_0002313");
  const expected = "a whole number above 0";
  const positiveInteger = z.int(expected).check(z.gt(0, expected));
  return mapping({
    years: z.optional(fields.years),
    genus: fields.text("the name of a genus"),
    termID: z._default(term, "obo:PPO_0002313"),
    area: z.optional(fields.area),
    limit: z.optional(positiveInteger),
    timeLimit: z._default(positiveInteger, 60),
    excludeTerms: z._default(z.array(term, "a list of terms"), []),
    inferEvent: z.optional(fields.oneOf(["first_yes_day", "last_yes_day"])),
    files: z.optional(fields.paths),
  });
}

export const rppo: RecordsDefinition<CheckedRPPOOptions> = {
  kind: "rppo",
  resultType: "records",
  schema: z.lazy(schema),
  cacheFolders: [FOLDER],

  resolvePaths: (options, { baseDir }) => ({
    ...options,
    ...(options.files && { files: options.files.map((path) => resolveOptionPath(baseDir, path)) }),
  }),

  fetch: async (options, context) => (await import("./files.js")).findFiles(options, context),
  open: async (options, context, raw) => (await import("./read.js")).readRecords(options, context, raw),
};
