/** The version of this package. */

/** The build inlines this constant, so that it still works when a user bundles the package. */
declare const SPRINGTIME_JS_VERSION: string;

export function packageVersion(): string {
  return SPRINGTIME_JS_VERSION;
}
