// No test may touch the user's cache or credentials, or reach a real service.
import { afterAll } from "vitest";
import { removeScratch, scratch } from "./files.js";

for (const name of Object.keys(process.env)) {
  if (/^SPRINGTIME_|^EARTHDATA_|^(https?|no|all)_proxy$/i.test(name)) delete process.env[name];
}
Object.assign(process.env, {
  XDG_CACHE_HOME: scratch(),
  XDG_CONFIG_HOME: scratch(),
  NETRC: `${scratch()}/none`,
});
for (const service of [
  "EOBS",
  "PEP725",
  "DAYMET",
  "DAYMET_GRIDS",
  "EARTHDATA_LOGIN",
  "NPN",
  "PHENOCAM",
  "APPEEARS",
  "POWER",
]) {
  process.env[`SPRINGTIME_${service}_URL`] = "http://127.0.0.1:9/";
}

afterAll(removeScratch);
