/** What AppEEARS tells anybody, without a login. */
import * as z from "zod/mini";
import type { Context } from "../../basics/context.js";
import { SpringtimeError } from "../../basics/errors.js";
import { suggest } from "../../basics/messages.js";
import { addressOn } from "../../http/address.js";
import { fetchJson } from "../../http/reply.js";
import { type CheckedAppeearsOptions, productOf } from "./options.js";

const products = z
  .array(z.looseObject({ ProductAndVersion: z.string(), Resolution: z.string() }))
  .check(z.minLength(1));

function urlOf(path: string, context: Context): URL {
  return addressOn(context.settings.ofServices.appeearsUrl ?? "", path);
}

/** Such as 500m. Fails if there is no such product. */
export async function fetchResolution(options: CheckedAppeearsOptions, context: Context): Promise<string> {
  const [name, all] = [productOf(options), await fetchJson(urlOf("product", context), {}, products, context)];
  const found = all.find(({ ProductAndVersion }) => ProductAndVersion === name);
  if (found) return found.Resolution;
  throw new SpringtimeError(
    "NOT_ON_SERVER",
    `AppEEARS has no product ${name}.${suggest(
      name,
      all.map((one) => one.ProductAndVersion),
    )}`,
  );
}

export async function fetchLayers<T>(
  options: CheckedAppeearsOptions,
  schema: z.ZodMiniType<T>,
  context: Context,
): Promise<T> {
  await fetchResolution(options, context);
  return fetchJson(urlOf(`product/${productOf(options)}`, context), {}, schema, context);
}
