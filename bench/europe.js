// Times writing monthly means of the whole grid to NetCDF, compared with cdo.
import { join } from "node:path";
import { NetCDF } from "springtime-js";
import { expectClose, inTurn, table, target } from "./measure.js";
import { FILES, ORIGINALS, OUT, runCommand, save } from "./workload.js";

export async function europe() {
  const recipe = save("europe.yaml", JSON.stringify({ dataset: "E-OBS", years: [2000, 2002], resample: {} }));
  const ours = join(OUT, "data.nc");
  const theirs = join(OUT, "cdo.nc");
  const cdo = (...flags) => ["cdo", "-s", "-O", ...flags, "monmean", "-seltimestep,1827/2922", FILES[0], theirs];
  const results = inTurn({ "springtime-js": runCommand(recipe, ORIGINALS), cdo: cdo(), "cdo -P 2": cdo("-P", "2") }, 3);

  const read = async (file, name) => {
    const cube = await new NetCDF({ files: file, variables: [name] }).load();
    return (await cube.read({ onWarning: () => {} }))[name].values;
  };
  // cdo packs its output, which rounds the means to 0.01.
  expectClose("cdo", await read(ours, "mean_temperature"), await read(theirs, "tg"), 0.0051);
  table(
    "Monthly means of all Europe, three years of one variable, to NetCDF (the grids agree)",
    ["", "Seconds", "Peak MB", "Busy cores"],
    Object.entries(results).map(([name, result]) => [
      name,
      result.seconds.toFixed(2),
      result.megabytes.toFixed(0),
      result.cores.toFixed(1),
    ]),
  );
  const [ourSeconds, cdoSeconds, threadedCdoSeconds] = Object.values(results).map(({ seconds }) => seconds);
  target("Against cdo monmean", cdoSeconds / ourSeconds, { atLeast: 5 });
  target("Against cdo monmean on two threads", threadedCdoSeconds / ourSeconds, { atLeast: 5 });
}
