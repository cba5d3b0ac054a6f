/** Puts the public face on what the engine gives. */

import type { Warning } from "../basics/warnings.js";
import { GridPlan } from "../engine/grid-plan.js";
import type { TableData } from "../table/data.js";
import { Cube } from "./cube.js";
import { Table } from "./table.js";

/** `earlier` are warnings that were reported before the work, and belong to a table too. */
export function toPublic(result: TableData | GridPlan, earlierWarnings: readonly Warning[]): Table | Cube {
  return result instanceof GridPlan ? new Cube(result) : new Table(result.after(earlierWarnings));
}
