// Three published studies, each run from its own files with one recipe. The expected values come from pyPhenology,
// phenor and a separate implementation.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { hasShared, SHARED, save, scratch } from "./support/files.js";
import { cli, readCsv, succeeds } from "./support/run.js";

const data = (name: string) => join(SHARED, "data", "studies", name);

function study(records, weather) {
  const cwd = scratch();
  const datasets = {
    records: { dataset: "Observations", ...records },
    weather: { points: { source: "records" }, ...weather },
  };
  save("study.yaml", JSON.stringify({ datasets }), cwd);
  const run = (command: string) => succeeds(cli([...command.split(" "), "--output-dir", "out"], { cwd }));
  const fit = async (flags: string) => ({
    ...(await run(`fit study.yaml ${flags}`)),
    ...JSON.parse(readFileSync(join(cwd, "out", "models.json"), "utf8")),
  });
  return { run, fit, output: (name: string) => join(cwd, "out", name) };
}

describe.skipIf(!hasShared)("published studies", () => {
  test("pyPhenology's vaccinium, by phase", async () => {
    const { fit } = study(
      { file: data("vaccinium_obs.csv"), point: [-72.2011, 42.5429] },
      {
        dataset: "WeatherTable",
        files: data("vaccinium_temperature.csv"),
        variables: { temperature: { stored_units: "degC" } },
        match: "site_id",
      },
    );
    const { models, groups, stderr } = await fit("--by phenophase");
    expect(stderr).toContain("no earlier than day -65 (27 October of the previous year)");
    expect(groups).toMatchObject([371, 501].map((phenophase) => ({ group: { phenophase }, records: 48 })));
    expect(models[0].rmse).toBeLessThanOrEqual(2.9155);
    expect(models[1].rmse).toBeLessThanOrEqual(2.8468);
  });

  test("phenor's PhenoCam sites", async () => {
    const weather = { dataset: "NetCDF", files: data("phenocam.nc"), variables: ["tmean"] };
    const { fit } = study({ file: data("phenocam.csv") }, weather);
    const plain = await fit("--models m1,degree_days --validate none");
    expect(plain.models[0].rmse).toBeLessThanOrEqual(8.25);
    expect(plain.models[1].sensitivity).toBeCloseTo(-2.8017, 3);
    expect((await fit("--models degree_days")).stderr).toContain("each site's own mean day beats");
    const { models, site_mean, stderr } = await fit("--models degree_days --site-offsets");
    expect(site_mean).toMatchObject({ held_out_rmse: expect.closeTo(7.348, 2), records: 353 });
    expect(models[0].held_out_rmse).toBeCloseTo(4.91, 1);
    expect(stderr).not.toContain("POOR_FIT");
  });

  test("Washington's cherries, with weather to 27 February 2022", async () => {
    const tenths = { scale: 0.1, stored_units: "degC" };
    const { fit, run, output } = study(
      { file: data("washingtondc.csv") },
      { dataset: "WeatherTable", files: data("ghcn_washingtondc_*.csv"), variables: { tmin: tenths, tmax: tenths } },
    );
    await fit("--models degree_days");
    const { stdout, stderr } = await run("predict out/models.json study.yaml --report");
    const forecast = readCsv(output("data.csv")).find(({ year }) => year === "2022");
    expect(forecast).toMatchObject({ predicted: "89", predicted_low: "78", predicted_high: "98" });
    expect(stderr).toContain("from 2022-02-28 on, the weather of 30 earlier years was used for 1 value.");
    for (const text of [stdout, readFileSync(output("report.html"), "utf8")])
      expect(text).toContain("78 (19 March) to 98 (8 April)");
  });
});
