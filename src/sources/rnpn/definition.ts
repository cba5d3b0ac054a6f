/** Defines the dataset `RNPN`: observations of the USA National Phenology Network (USA-NPN). */
import * as z from "zod/mini";
import type { RecordsDefinition } from "../../engine/definition.js";
import * as fields from "../../recipe/options/fields.js";
import { mapping } from "../../recipe/options/validate.js";
import { type CheckedRNPNOptions, FOLDER } from "./options.js";

function schema(): z.ZodMiniType<CheckedRNPNOptions> {
  const name = fields.text("a name");
  const namedIds = mapping({ name, items: z.optional(fields.listOf(z.int("a whole number"), "a list of ids")) });
  const byFunctionalType = mapping({ functionalType: fields.text("a functional type") });
  return mapping({
    years: fields.years,
    speciesIds: z.optional(
      z.union([name, namedIds, byFunctionalType], "a name, { name, items }, or a mapping with {functionalType}"),
    ),
    phenophaseIds: z.union([name, namedIds], "a name, or { name, items }"),
    area: z.optional(fields.area),
    useFirst: z._default(fields.flag, true),
    aggregationOperator: z._default(fields.oneOf(["min", "max", "mean", "median"]), "median"),
  });
}

export const rnpn: RecordsDefinition<CheckedRNPNOptions> = {
  kind: "RNPN",
  resultType: "records",
  schema: z.lazy(schema),
  settings: { npnUrl: { envVariable: "SPRINGTIME_NPN_URL", fallback: "https://services.usanpn.org/npn_portal/" } },
  cacheFolders: [FOLDER],

  fetch: async (options, context) => (await (await import("./cache.js")).ensureYearsCached(options, context)).paths,
  open: async (options, context, raw) => (await import("./read.js")).readRecords(options, context, raw),
};
