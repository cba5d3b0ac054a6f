/** The schema of a workflow's options. */
import * as z from "zod/mini";
import { flag } from "./options/fields.js";
import type { Preparation } from "./options/types.js";
import { mapping } from "./options/validate.js";

interface CheckedWorkflow<T> {
  readonly datasets: Readonly<Record<string, T>>;
  readonly preparation?: Preparation;
  readonly experiment?: unknown;
}

/** `isDataset` tests each value of `datasets`. A caller that validates the datasets itself accepts every value. */
export function workflowSchema<T>(isDataset: (value: unknown) => boolean): z.ZodMiniType<CheckedWorkflow<T>> {
  return mapping({
    datasets: z.record(z.string(), z.custom<T>(isDataset, "a dataset"), "a map from name to dataset"),
    preparation: z.optional(
      mapping({
        dropna: z.optional(flag),
        derived: z.optional(mapping({ longitude: z.optional(flag), latitude: z.optional(flag) })),
      }),
    ),
    experiment: z.optional(z.unknown()),
  });
}
