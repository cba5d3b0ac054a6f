/** Collects the provenance of a result: its input files, units and warnings. */
import { statSync } from "node:fs";
import { Context } from "../basics/context.js";
import { resolveSettings } from "../basics/settings.js";
import type { Warning } from "../basics/warnings.js";
import { GridPlan } from "../engine/grid-plan.js";
import type { PlannedDatasets } from "../engine/pipeline.js";
import { PointPlan } from "../engine/point-plan.js";
import { inspectFile } from "../files/inspect.js";
import { localVersion } from "../files/version.js";
import { type Column, isNumeric } from "../table/columns.js";
import type { Origin } from "../table/data.js";

/** A dataset that a result was computed from, with the files that were read. */
export interface Input {
  readonly dataset: string;
  readonly files: readonly { readonly path: string; readonly bytes: number; readonly modified: string }[];
  readonly citation?: string;
}

/** The metadata of a result. */
export interface Provenance {
  readonly inputs: readonly Input[];
  readonly units: Readonly<Record<string, string>>;
  readonly warnings: readonly Warning[];
}

export function describeInputs(origins: readonly Origin[]): Input[] {
  const describe = (path: string): Input["files"][number] => {
    const { size, modified } = localVersion(statSync(path), Math.round);
    return { path, bytes: size, modified };
  };
  return origins.map(({ remote, ...origin }) => ({
    ...origin,
    files: origin.files.map((path) => remote?.get(path) ?? describe(path)),
  }));
}

export function columnUnits(columns: readonly Column[]): Record<string, string> {
  const numericColumns = columns.filter(isNumeric);
  return Object.fromEntries(
    numericColumns.flatMap(({ name, period, units }) => (units ? [[period?.variable ?? name, units]] : [])),
  );
}

export async function unitsInFile(path: string): Promise<Record<string, string>> {
  const { variables } = await inspectFile(path, new Context(resolveSettings()));
  return Object.fromEntries(variables.flatMap(({ name, units }) => (units ? [[name, units]] : [])));
}

export function plannedInputs(planned: PlannedDatasets | GridPlan): Input[] {
  if (planned instanceof GridPlan) return describeInputs([planned.dataset.origin]);
  return describeInputs(
    [...planned.values()].flatMap((dataset) =>
      dataset instanceof PointPlan ? [dataset.origin] : dataset.metadata.origins,
    ),
  );
}
