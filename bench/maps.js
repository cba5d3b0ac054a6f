// Times maps of daily features over the whole grid for one year, compared with numpy.
import { join } from "node:path";
import h5wasm from "h5wasm/node";
import { expectClose, inTurn, table, target } from "./measure.js";
import { FILES, ORIGINALS, OUT, PYTHON, runCommand, save, VARIABLES } from "./workload.js";

const [MEAN] = VARIABLES;
const PAIR = VARIABLES.toReversed();
const DAILY_OPERATORS = {
  first_day_above: { variable: MEAN, operator: "first_day_above", threshold: 25 },
  last_day_below: { variable: MEAN, operator: "last_day_below", threshold: 0 },
  spell_above: { variable: MEAN, operator: "spell_above", threshold: 5 },
  m1: { variable: MEAN, operator: "model", model: "m1", parameters: { t1: 1, T: 5, k: 2, F: 3000 } },
};
const FEATURES = {
  model: { variable: MEAN, operator: "model", model: "degree_days", parameters: { t1: 1, T: 5, F: 300 } },
  pair: { variable: PAIR, operator: "degree_days", threshold: 5 },
  plain: { variable: MEAN, operator: "degree_days", threshold: 5 },
  ...DAILY_OPERATORS,
  chill: { variable: PAIR, operator: "chill_portions", from: "11-01", to: "02-28" },
};

function ourCommand(name) {
  const feature = { name: "result", ...FEATURES[name] };
  const dataset = { dataset: "E-OBS", years: [2001, 2001], variables: [feature.variable].flat(), features: [feature] };
  return runCommand(save(`map-${name}.yaml`, JSON.stringify(dataset)), ORIGINALS);
}

function readMap(path) {
  const file = new h5wasm.File(path, "r");
  const values = Float64Array.from(file.get("result").value);
  file.close();
  return values;
}

export async function maps() {
  await h5wasm.ready;
  const theirs = join(OUT, "numpy.nc");
  const numpy = (...args) => [PYTHON, "bench/map_peers.py", ...args, theirs];
  const againstNumpy = (name, ...files) => {
    const results = inTurn({ ours: ourCommand(name), peer: numpy(name, ...files) });
    expectClose(`numpy's ${name}`, readMap(join(OUT, "data.nc")), readMap(theirs), 1e-3);
    return results;
  };
  const model = againstNumpy("model", FILES[0]);
  const pair = againstNumpy("pair", ...FILES.toReversed());
  const chill = inTurn({ ours: ourCommand("chill"), peer: ourCommand("plain") });

  const cells = ({ seconds, megabytes }) => [seconds.toFixed(2), megabytes.toFixed(0)];
  table(
    "Maps of all Europe for one year, to NetCDF (numpy's maps agree)",
    ["", "Seconds", "Peak MB", "Compared with", "Seconds", "Peak MB"],
    [
      ["A degree_days model", ...cells(model.ours), "numpy", ...cells(model.peer)],
      ["Degree days from a pair", ...cells(pair.ours), "numpy", ...cells(pair.peer)],
      ["Chill portions from a pair", ...cells(chill.ours), "Our plain degree days", ...cells(chill.peer)],
    ],
  );
  target("The model against numpy", model.peer.seconds / model.ours.seconds, { atLeast: 2 });
  target("The model's memory", model.ours.megabytes, { atMost: 150 }, " MB");
  target("The pair against numpy", pair.peer.seconds / pair.ours.seconds, { atLeast: 2 });
  target("The pair's memory", pair.ours.megabytes, { atMost: 200 }, " MB");
  target("Chill's time over that of plain degree days", chill.ours.seconds / chill.peer.seconds, { atMost: 6 });
  for (const name of Object.keys(DAILY_OPERATORS)) {
    const { ours, peer } = inTurn({ ours: ourCommand(name), peer: ourCommand("plain") });
    target(`The time of ${name} over that of plain degree days`, ours.seconds / peer.seconds, { atMost: 1.5 });
  }
}
