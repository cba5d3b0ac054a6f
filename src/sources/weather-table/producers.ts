/** Lists the producers whose tables are recognised by their header, and what their values need. */
import type { WhereCondition } from "../../recipe/options/types.js";
import type { Quantity } from "./quantities.js";

export interface Producer {
  readonly name: string;
  /** Matches the header, with its names joined by commas. */
  readonly header: RegExp;
  /** Matches the name of each quantity's column, or in a long table its element. */
  readonly names: Readonly<Partial<Record<Quantity, RegExp>>>;
  /** The factor that turns the stored numbers into °C and mm. */
  readonly scale?: number;
  /** True if the user chose the units when downloading, and the file does not state them. */
  readonly hasUnstatedUnits?: boolean;
  readonly missing?: number;
  /** The number that stands for a trace, and the columns that use it. */
  readonly trace?: { readonly value: number; readonly columns: RegExp };
  readonly hasYearsOf365Days?: boolean;
  /** Returns the column with the quality flags of a value column, and which of its texts mean a valid value. */
  readonly quality?: (column: string, header: readonly string[]) => [string | undefined, WhereCondition | RegExp];
  /** A remark for the recipe that `info` suggests. */
  readonly note?: string;
}

const GHCN_NAMES = { tmean: /^TAVG$/i, tmin: /^TMIN$/i, tmax: /^TMAX$/i, rain: /^PRCP$/i };
/** GHCN's attributes are flags for the measurement, the quality and the source. Any quality flag is a failed check. */
const ghcnAttributes: Producer["quality"] = (column) => [`${column}_ATTRIBUTES`, /^[^,]*(, ?(,|$)|$)/];
const ghcnFlag: Producer["quality"] = (_, header) => [header.find((name) => /^q.?flag$/i.test(name)), ""];

const PRODUCERS: readonly Producer[] = [
  {
    name: "GHCN-Daily, by station",
    // NOAA's summaries of the day (GSOD) and of the month (GSOM) start alike, but have other units.
    header: /^STATION,DATE,LATITUDE,(?!.*,(DEWP|FRSHTT|CDSD|CLDD|HTDD|EMXT|EMNT|EMXP|DP01|DT32)(,|$))/,
    names: GHCN_NAMES,
    scale: 0.1,
    quality: ghcnAttributes,
  },
  {
    name: "GHCN-Daily, from Climate Data Online",
    header: /^STATION,NAME,(.*,)?DATE,/,
    names: GHCN_NAMES,
    hasUnstatedUnits: true,
    quality: ghcnAttributes,
  },
  {
    name: "GHCN-Daily, with a row for each element",
    header: /(^|,)date,(element|attr),(data_)?value,/i,
    names: GHCN_NAMES,
    scale: 0.1,
    quality: ghcnFlag,
  },
  {
    name: "GHCN-Daily, from rnoaa",
    header: /,date,mflag,qflag,sflag$/,
    names: GHCN_NAMES,
    scale: 0.1,
    quality: ghcnFlag,
  },
  {
    name: "DWD",
    header: /(^|,)MESS_DATUM,/,
    names: {
      tmean: /^(TMK|TT_TU|TT_10|LUFTTEMPERATUR)$/,
      tmin: /^(TNK|LUFTTEMPERATUR_MINIMUM)$/,
      tmax: /^(TXK|LUFTTEMPERATUR_MAXIMUM)$/,
      rain: /^(RSK?|R1|RWS_10|NIEDERSCHLAGSHOEHE)$/,
    },
    missing: -999,
  },
  {
    name: "ECA&D",
    header: /(^|,)SOUID,DATE,/,
    names: { tmean: /^TG$/, tmin: /^TN$/, tmax: /^TX$/, rain: /^RR$/ },
    scale: 0.1,
    missing: -9999,
    quality: (column) => [`Q_${column}`, 0],
  },
  {
    name: "KNMI",
    header: /^(# ?)?STN,YYYYMMDD,/,
    names: { tmean: /^TG?$/, tmin: /^TN$/, tmax: /^TX$/, rain: /^RH$/ },
    scale: 0.1,
    trace: { value: -1, columns: /^(RH|RHX|SQ)$/ },
  },
  {
    name: "MeteoSwiss",
    header: /,(tre200|rre150)[dh][0nx](,|$)/,
    names: { tmean: /^tre200[dh]0$/, tmin: /^tre200dn$/, tmax: /^tre200dx$/, rain: /^rre150[dh]0$/ },
    note: "MeteoSwiss counts a day's rain from 06 UTC to 06 UTC of the next day.",
  },
  {
    name: "Environment Canada",
    header: /,Climate ID,Date\/Time/,
    names: { tmean: /^(Mean )?Temp \(/, tmin: /^Min Temp \(/, tmax: /^Max Temp \(/, rain: /^Total Precip \(/ },
  },
  {
    name: "SILO",
    header: /(^|,)YYYY-MM-DD,.*_source/,
    names: { tmin: /^min_temp$/, tmax: /^max_temp$/, rain: /^daily_rain$/ },
    note: "SILO fills gaps itself. For observed values only, give a variable a condition such as where: {max_temp_source: 0}",
  },
  {
    name: "Open-Meteo",
    header: /^(location_id,)?time,(.*,)?(temperature_2m|precipitation)\w* \(/,
    names: {
      tmean: /^temperature_2m(_mean)? /,
      tmin: /^temperature_2m_min /,
      tmax: /^temperature_2m_max /,
      rain: /^precipitation(_sum)? /,
    },
  },
  {
    name: "NASA POWER",
    header: /(^|,)YEAR,(DOY|MO,DY),(.*,)?(T2M|PRECTOTCORR)/,
    names: { tmean: /^T2M$/, tmin: /^T2M_MIN$/, tmax: /^T2M_MAX$/, rain: /^PRECTOTCORR$/ },
    missing: -999,
  },
  {
    name: "Daymet",
    header: /^year,yday,\w+ \(/,
    names: { tmin: /^tmin /, tmax: /^tmax /, rain: /^prcp / },
    hasYearsOf365Days: true,
  },
  { name: "a HOBO logger", header: /\(LGR S\/N: /, names: { tmean: /^Temp, / } },
];

export function findProducer(header: readonly string[]): Producer | undefined {
  return PRODUCERS.find((producer) => producer.header.test(header.join(",")));
}

/** Returns the quantity of a producer's column or element. */
export function producerQuantity(producer: Producer | undefined, name: string): Quantity | undefined {
  return Object.entries(producer?.names ?? {}).find(([, pattern]) => pattern.test(name))?.[0] as Quantity | undefined;
}
