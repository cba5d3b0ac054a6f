/** The summary of a fit that the terminal shows. */
import { count } from "../basics/messages.js";
import { describeModel, describeParameters, describeTrend } from "../fit/describe.js";
import type { FitData, GroupResult } from "../fit/fit.js";
import { groupLabel } from "../fit/groups.js";
import type { FitErrors, FittedModel } from "../fit/options.js";
import { alignColumns } from "./terminal.js";

/** With more groups than this, the parameters are explained only in the report. */
const MAX_EXPLAINED_GROUPS = 10;

export function summaryLines({ groups, validation }: FitData): string[] {
  const sections = groups.map((result) => [
    ...(result.group ? [`== ${groupLabel(result.group)}: ${count(result.rows.length, "record")}`] : []),
    ...errorLines(result, validation),
    ...(groups.length <= MAX_EXPLAINED_GROUPS ? ["", ...bestModelLines(result)] : []),
  ]);
  return sections.flatMap((lines, index) => (index > 0 ? ["", ...lines] : lines));
}

function errorLines({ models, baselines: { meanDay, siteMean } }: GroupResult, validation: string): string[] {
  const row = (name: string, { rmse, heldOutRmse }: FitErrors, parameters: object = {}): string[] => [
    name,
    heldOutRmse?.toFixed(2) ?? "",
    rmse.toFixed(2),
    Object.entries(parameters)
      .map((pair) => pair.join("="))
      .join(" "),
  ];
  return alignColumns([
    ["RMSE in days", validation === "none" ? "" : `held-out ${validation}`, "fitted", "parameters"],
    ...models.map((model) => row(model.model, model, model.parameters)),
    row("the mean day", meanDay),
    ...(siteMean && siteMean.rmse !== meanDay.rmse ? [row("each site's mean", siteMean)] : []),
  ]);
}

function bestModelLines({ models, baselines }: GroupResult): string[] {
  const best = models[0] as FittedModel;
  const parameters = describeParameters(best).map(({ name, value, range, meaning }) => [name, value, range, meaning]);
  return [
    ...alignColumns([[best.model, "value", best.folds.length > 0 ? "over the folds" : "", "meaning"], ...parameters]),
    ...describeModel(best),
    ...describeTrend(baselines),
  ];
}
