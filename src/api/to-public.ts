/** Wraps a result of the engine in a public `Table` or `Cube`. */

import type { Warning } from "../basics/warnings.js";
import { GridPlan } from "../engine/grid-plan.js";
import type { TableData } from "../table/data.js";
import { Cube } from "./cube.js";
import { Table } from "./table.js";

/** `earlierWarnings` were reported before the load started. They are added to a table's warnings. */
export function toPublic(result: TableData | GridPlan, earlierWarnings: readonly Warning[]): Table | Cube {
  return result instanceof GridPlan ? new Cube(result) : new Table(result.withEarlierWarnings(earlierWarnings));
}
