/** Tells from the names and units of a variable whether it is a temperature or precipitation. */
import { addon } from "../../native/addon.js";
import { headerWords } from "../observations/header-names.js";

export type Quantity = "tmean" | "tmin" | "tmax" | "rain";

// These patterns are tested on the result of `headerWords`, in which T2M becomes "t m" and tre200dx "tre dx".
const TEMPERATURE =
  /\b(t|t(as)?(min|max|mean|avg|med)?|t[gnx]|t[mnx]k|tre|(air|luft|min|max|mean|avg)?temp(eratur[ae]?)?)\b/;
const PRECIPITATION =
  /\b(precip|rain|prcp|prec\b|prectot|ppt|pr\b|tp\b|rre?\b|rsk|nieders|regen|neerslag|pluie|lluvia)/;
const MINIMUM = /min|\b(tnk?|dn|low)\b/;
const MAXIMUM = /max|\b(txk?|dx|high)\b/;

/** `names` are all the names that the variable has, such as that of its column and that in the result. */
export function guessQuantity(names: readonly string[], units: string | undefined): Quantity | undefined {
  const words = names.map((name) => headerWords(name.replace(/[([].*/, ""))).join(" ");
  const unit = addon().parseUnit(units ?? "");
  if (!unit?.isTemperature && PRECIPITATION.test(words)) return "rain";
  if (unit?.isLength && /\b[pnr]\b/.test(words)) return "rain";
  if (!(unit ? unit.isTemperature : TEMPERATURE.test(words))) return undefined;
  return MINIMUM.test(words) ? "tmin" : MAXIMUM.test(words) ? "tmax" : "tmean";
}
