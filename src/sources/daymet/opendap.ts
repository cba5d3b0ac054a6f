/** Fetches part of a Daymet grid from Earthdata's OPeNDAP. */
import { CookieJar } from "tough-cookie";
import type { Context } from "../../basics/context.js";
import { SpringtimeError } from "../../basics/errors.js";
import type { Draft } from "../../files/atomic.js";
import { privateRoot } from "../../http/address.js";
import { Client, discard, header, refusal } from "../../http/client.js";
import { bearer, findLogin, howToLogIn, type Login } from "../../http/earthdata.js";
import { retryIfCorrupt, saveBody } from "../../http/reply.js";
import type { PixelBox } from "./lattice.js";

export interface Subset {
  readonly product: { readonly collection: string; readonly title: string; readonly steps: number };
  readonly file: string;
  readonly variable: string;
  readonly box: PixelBox;
}

/** `isRight` checks the file that came. */
export async function fetchSubset(
  subset: Subset,
  draft: Draft,
  context: Context,
  matchesRequest: (path: string) => Promise<boolean>,
): Promise<void> {
  const { daymetGridsUrl = "", earthdataLoginUrl = "" } = context.settings.ofServices;
  const url = subsetUrl(subset, privateRoot(daymetGridsUrl, "Earthdata"));
  const token = process.env.EARTHDATA_TOKEN;
  const login = token ? bearer(token, "EARTHDATA_TOKEN") : await findLogin();
  if (!login)
    throw new SpringtimeError(
      "BAD_CREDENTIALS",
      `Daymet's grids need an account, though its points do not. ${howToLogIn()} A token in EARTHDATA_TOKEN works too.`,
    );
  // A token is for the data's own site, and a password only for the site that this sends us to.
  const authorization = { [(token ? url : privateRoot(earthdataLoginUrl, "Earthdata")).origin]: login.authorization };
  const request = { authorization, cookies: new CookieJar(), isSlow: true };
  await Client.use(context, (client) =>
    client.retrying(url, async () => {
      const response = await client.request(url, request);
      const isHtml = header(response, "content-type")?.includes("html");
      if (response.statusCode !== 200 || isHtml) {
        discard(response);
        throw responseError(response.statusCode, url, subset, login);
      }
      await saveBody(response, draft, subset.file, context);
      const isValid = await matchesRequest(draft.temporary).catch(retryIfCorrupt);
      if (!isValid)
        throw new SpringtimeError("DOWNLOAD_FAILED", `${url} sent other pixels or days than it was asked for.`);
    }),
  );
}

function subsetUrl({ product, file, variable, box }: Subset, root: URL): URL {
  const [x, y, time] = [box.columns, box.rows, [0, product.steps - 1]].map(([first, last]) => `[${first}:1:${last}]`);
  // springtime reads the cells' longitudes and latitudes.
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
    const advice = `The account in ${source} may be wrong or expired, or has yet to approve the application: open ${url} in a browser.`;
    return new SpringtimeError("BAD_CREDENTIALS", `Earthdata ${symptom}. ${advice}`);
  }
  if (status !== 404) return refusal(status, url.href);
  const advice = product.title === "Daily" ? "" : " Or take frequency: daily, with resample.";
  return new SpringtimeError(
    "NOT_ON_SERVER",
    `Earthdata has no ${file}. Its year may not be published yet: set years.${advice}`,
  );
}
