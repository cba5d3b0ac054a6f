/** Resolves the names of species and phenophases to USA-NPN ids. */
import { join } from "node:path";
import type { Context } from "../../basics/context.js";
import { type ErrorCode, SpringtimeError } from "../../basics/errors.js";
import { formatList, suggest } from "../../basics/messages.js";
import { serviceUrl } from "../../http/url.js";
import { chooseFromList, type ListEntry, type ServiceList } from "../shared/lists.js";
import { type CheckedRNPNOptions, FOLDER } from "./options.js";

export interface IdSelection {
  /** The user's name for the selection. */
  readonly name: string;
  /** The ids in ascending order. */
  readonly ids: readonly number[];
}

interface Candidate {
  readonly id: number;
  /** The candidate matches if any of these names matches. */
  readonly names: readonly string[];
  /** Shown in messages. Candidates with the same label count as one match. */
  readonly label: string;
}

function serviceList<Column extends string>(
  file: string,
  path: string,
  columns: readonly Column[],
  { settings }: Context,
): ServiceList<Column> {
  return {
    path: join(settings.cacheDir, FOLDER, file),
    url: () => serviceUrl(settings.services.npnUrl ?? "", path),
    columns,
  };
}

function toSelection(name: string, items: readonly number[]): IdSelection {
  return { name, ids: items.toSorted((a, b) => a - b) };
}

export async function choosePhenophases(
  option: CheckedRNPNOptions["phenophaseIds"],
  context: Context,
): Promise<IdSelection> {
  const { name, items } = typeof option === "string" ? { name: option, items: undefined } : option;
  if (items) return toSelection(name, items);
  const list = serviceList(
    "phenophases.csv",
    "phenophases/getPhenophases.json",
    ["phenophase_id", "phenophase_name"],
    context,
  );
  return chooseFromList(list, context, (entries) => {
    const candidates = entries.map(({ phenophase_id: id, phenophase_name: phenophaseName }) => ({
      id: Number(id),
      names: [phenophaseName],
      label: `${phenophaseName} (${id})`,
    }));
    return toSelection(name, matchIds(name, candidates, "phenophase", "EMPTY_SELECTION", context));
  });
}

const SPECIES_COLUMNS = ["species_id", "common_name", "genus", "species", "functional_type"] as const;
type Species = ListEntry<(typeof SPECIES_COLUMNS)[number]>;

/** Returns undefined if the option is not set, which means all species. */
export async function chooseSpecies(
  option: CheckedRNPNOptions["speciesIds"],
  context: Context,
): Promise<IdSelection | undefined> {
  if (option === undefined) return undefined;
  const isText = typeof option === "string";
  if (!isText && "name" in option && option.items) return toSelection(option.name, option.items);
  const name = isText ? option : "name" in option ? option.name : option.functionalType;
  const byType = ({ species_id: id, functional_type: type }: Species): Candidate => ({
    id: Number(id),
    names: [type],
    label: type,
  });
  const byName = ({ species_id: id, common_name: common, genus, species }: Species): Candidate => ({
    id: Number(id),
    names: [common, `${genus} ${species}`, genus],
    label: `${genus} ${species}, ${common} (${id})`,
  });
  return chooseFromList(
    serviceList("species.csv", "species/getSpecies.json", SPECIES_COLUMNS, context),
    context,
    (entries) => {
      const isFunctionalType = isText
        ? entries.some((entry) => foldCase(entry.functional_type) === foldCase(name))
        : !("name" in option);
      return toSelection(
        name,
        matchIds(
          name,
          entries.map(isFunctionalType ? byType : byName),
          isFunctionalType ? "functional type" : "species",
          "UNKNOWN_SPECIES",
          context,
        ),
      );
    },
  );
}

function foldCase(text: string): string {
  return text.normalize("NFC").trim().toLowerCase();
}

/** An exact name wins, ignoring case. Otherwise every candidate whose name contains the text matches. */
function matchIds(
  name: string,
  candidates: readonly Candidate[],
  noun: string,
  code: ErrorCode,
  context: Context,
): number[] {
  const partialMatches = candidates.filter(({ names }) =>
    names.some((candidateName) => foldCase(candidateName).includes(foldCase(name))),
  );
  const exactMatches = partialMatches.filter(({ names }) =>
    names.some((candidateName) => foldCase(candidateName) === foldCase(name)),
  );
  const selected = exactMatches.length > 0 ? exactMatches : partialMatches;
  if (selected.length === 0) {
    throw new SpringtimeError(
      code,
      `USA-NPN lists no ${noun} "${name}".${suggest(
        name,
        candidates.flatMap(({ names }) => names),
      )}`,
    );
  }
  const labels = (matches: readonly Candidate[]): string[] => [...new Set(matches.map(({ label }) => label))];
  const unselected = labels(partialMatches.filter((candidate) => !selected.includes(candidate)));
  if (labels(partialMatches).length > 1) {
    const leftOut = unselected.length > 0 ? ` Left out: ${formatList(unselected, 30)}.` : "";
    const message =
      `The ${noun} "${name}" has several matches. ` + `Selected: ${formatList(labels(selected), 30)}.${leftOut}`;
    context.warn("SEVERAL_MATCHES", `${message} To choose among them, give the ids as { name, items }.`);
  }
  return [...new Set(selected.map(({ id }) => id))];
}
