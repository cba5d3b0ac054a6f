/** Reads the AppEEARS product catalogue, which needs no login. */
import * as z from "zod/mini";
import type { Context } from "../../basics/context.js";
import { SpringtimeError } from "../../basics/errors.js";
import { suggest } from "../../basics/messages.js";
import { fetchJson } from "../../http/response.js";
import { serviceUrl } from "../../http/url.js";
import { type CheckedAppeearsOptions, productId } from "./options.js";

const productsSchema = z
  .array(z.looseObject({ ProductAndVersion: z.string(), Resolution: z.string() }))
  .check(z.minLength(1));

function apiUrl(path: string, context: Context): URL {
  return serviceUrl(context.settings.services.appeearsUrl ?? "", path);
}

/** Returns the product's resolution, such as `500m`. Throws if the product does not exist. */
export async function fetchResolution(options: CheckedAppeearsOptions, context: Context): Promise<string> {
  const name = productId(options);
  const products = await fetchJson(apiUrl("product", context), {}, productsSchema, context);
  const found = products.find(({ ProductAndVersion }) => ProductAndVersion === name);
  if (found) return found.Resolution;
  throw new SpringtimeError(
    "NOT_ON_SERVER",
    `AppEEARS has no product ${name}.${suggest(
      name,
      products.map((product) => product.ProductAndVersion),
    )}`,
  );
}

export async function fetchLayers<T>(
  options: CheckedAppeearsOptions,
  schema: z.ZodMiniType<T>,
  context: Context,
): Promise<T> {
  // The result is unused: this call gives a clear error for an unknown product.
  await fetchResolution(options, context);
  return fetchJson(apiUrl(`product/${productId(options)}`, context), {}, schema, context);
}
