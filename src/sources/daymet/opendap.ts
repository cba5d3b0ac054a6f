/** Downloads a subset of a Daymet grid from the OPeNDAP service of NASA Earthdata. */
import { CookieJar } from "tough-cookie";
import type { Context } from "../../basics/context.js";
import { SpringtimeError } from "../../basics/errors.js";
import type { Draft } from "../../files/atomic.js";
import { Client, discard, header, httpStatusError } from "../../http/client.js";
import { bearerLogin, findLogin, type Login, loginInstructions } from "../../http/earthdata.js";
import { retryIfCorrupt, saveBody } from "../../http/response.js";
import { secureRootUrl } from "../../http/url.js";
import type { PixelBox } from "./lattice.js";

/** A box of one variable, for all time steps of one file on the server. */
export interface Subset {
  readonly product: { readonly collection: string; readonly title: string; readonly steps: number };
  readonly file: string;
  readonly variable: string;
  readonly box: PixelBox;
}

/** `matchesRequest` checks that the downloaded file has the requested pixels and days. */
export async function fetchSubset(
  subset: Subset,
  draft: Draft,
  context: Context,
  matchesRequest: (path: string) => Promise<boolean>,
): Promise<void> {
  const { daymetGridsUrl = "", earthdataLoginUrl = "" } = context.settings.services;
  const url = subsetUrl(subset, secureRootUrl(daymetGridsUrl, "Earthdata"));
  const token = process.env.EARTHDATA_TOKEN;
  const login = token ? bearerLogin(token, "EARTHDATA_TOKEN") : await findLogin();
  if (!login)
    throw new SpringtimeError(
      "BAD_CREDENTIALS",
      `Daymet needs an account to download an area, but not for points. ${loginInstructions()} ` +
        "You can also set a token in EARTHDATA_TOKEN.",
    );
  // Send a token only to the data server, and a password only to the login server that the data server redirects to.
  const authorization = { [(token ? url : secureRootUrl(earthdataLoginUrl, "Earthdata")).origin]: login.authorization };
  const request = { authorization, cookies: new CookieJar(), isSlow: true };
  await Client.use(context, (client) =>
    client.withRetries(url, async () => {
      const response = await client.request(url, request);
      const isHtml = header(response, "content-type")?.includes("html");
      if (response.statusCode !== 200 || isHtml) {
        discard(response);
        throw responseError(response.statusCode, url, subset, login);
      }
      await saveBody(response, draft, subset.file, context);
      const isValid = await matchesRequest(draft.temporary).catch(retryIfCorrupt);
      if (!isValid) throw new SpringtimeError("DOWNLOAD_FAILED", `${url} did not send the requested pixels and days.`);
    }),
  );
}

function subsetUrl({ product, file, variable, box }: Subset, root: URL): URL {
  const [x, y, time] = [box.columns, box.rows, [0, product.steps - 1]].map(([first, last]) => `[${first}:1:${last}]`);
  // Include lat and lon, because the Python package shares the cached file and reads them.
  const constraint = `/x${x};/y${y};/time${time};/${variable}${time}${y}${x};/lat${y}${x};/lon${y}${x}`;
  const granule = `Daymet_${product.title}_V4R1.${file}`;
  return new URL(
    `collections/${product.collection}/granules/${granule}.dap.nc4?dap4.ce=${encodeURIComponent(constraint)}`,
    root,
  );
}

function responseError(status: number, url: URL, { file, product }: Subset, { source }: Login): SpringtimeError {
  if ([200, 401, 403].includes(status)) {
    const symptom = status === 200 ? "sent a web page instead of data" : `answered ${status}`;
    const advice =
      `The account in ${source} may be wrong or expired, or may still need to approve the application. ` +
      `Open ${url} in a browser to check.`;
    return new SpringtimeError("BAD_CREDENTIALS", `Earthdata ${symptom}. ${advice}`);
  }
  if (status !== 404) return httpStatusError(status, url.href);
  const advice = product.title === "Daily" ? "" : " Or use frequency: daily with resample.";
  return new SpringtimeError(
    "NOT_ON_SERVER",
    `Earthdata has no ${file}. That year may not be published yet. Set years to end earlier.${advice}`,
  );
}
