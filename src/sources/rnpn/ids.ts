/** Finds the network's ids of species and phenophases. */
import { join } from "node:path";
import type { Context } from "../../basics/context.js";
import { type ErrorCode, SpringtimeError } from "../../basics/errors.js";
import { listSome, suggest } from "../../basics/messages.js";
import { addressOn } from "../../http/address.js";
import { chooseFrom, type Entry, type List } from "../shared/lists.js";
import { type CheckedRNPNOptions, FOLDER } from "./options.js";

export interface Chosen {
  /** What the user calls them. */
  readonly name: string;
  /** Ascending. */
  readonly ids: readonly number[];
}

interface Candidate {
  readonly id: number;
  /** Any of which finds it. */
  readonly names: readonly string[];
  /** What counts as one match, for messages. */
  readonly label: string;
}

function listOf<Column extends string>(
  file: string,
  path: string,
  columns: readonly Column[],
  { settings }: Context,
): List<Column> {
  return {
    path: join(settings.cacheDir, FOLDER, file),
    url: () => addressOn(settings.ofServices.npnUrl ?? "", path),
    columns,
  };
}

function given(name: string, items: readonly number[]): Chosen {
  return { name, ids: items.toSorted((a, b) => a - b) };
}

export async function choosePhenophases(
  wanted: CheckedRNPNOptions["phenophaseIds"],
  context: Context,
): Promise<Chosen> {
  const { name, items } = typeof wanted === "string" ? { name: wanted, items: undefined } : wanted;
  if (items) return given(name, items);
  const list = listOf(
    "phenophases.csv",
    "phenophases/getPhenophases.json",
    ["phenophase_id", "phenophase_name"],
    context,
  );
  return chooseFrom(list, context, (entries) => {
    const candidates = entries.map(({ phenophase_id: id, phenophase_name: own }) => ({
      id: Number(id),
      names: [own],
      label: `${own} (${id})`,
    }));
    return given(name, match(name, candidates, "phenophase", "EMPTY_SELECTION", context));
  });
}

const SPECIES_COLUMNS = ["species_id", "common_name", "genus", "species", "functional_type"] as const;
type Species = Entry<(typeof SPECIES_COLUMNS)[number]>;

/** None stands for all. */
export async function chooseSpecies(
  wanted: CheckedRNPNOptions["speciesIds"],
  context: Context,
): Promise<Chosen | undefined> {
  if (wanted === undefined) return undefined;
  const isText = typeof wanted === "string";
  if (!isText && "name" in wanted && wanted.items) return given(wanted.name, wanted.items);
  const name = isText ? wanted : "name" in wanted ? wanted.name : wanted.functionalType;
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
  return chooseFrom(listOf("species.csv", "species/getSpecies.json", SPECIES_COLUMNS, context), context, (entries) => {
    const isType = isText ? entries.some((entry) => plain(entry.functional_type) === plain(name)) : !("name" in wanted);
    return given(
      name,
      match(
        name,
        entries.map(isType ? byType : byName),
        isType ? "functional type" : "species",
        "UNKNOWN_SPECIES",
        context,
      ),
    );
  });
}

function plain(text: string): string {
  return text.normalize("NFC").trim().toLowerCase();
}

/** Those that have the very name, in any letter case, or else all whose name holds it. */
function match(
  name: string,
  candidates: readonly Candidate[],
  what: string,
  code: ErrorCode,
  context: Context,
): number[] {
  const holding = candidates.filter(({ names }) => names.some((own) => plain(own).includes(plain(name))));
  const exact = holding.filter(({ names }) => names.some((own) => plain(own) === plain(name)));
  const taken = exact.length > 0 ? exact : holding;
  if (taken.length === 0) {
    throw new SpringtimeError(
      code,
      `USA-NPN lists no ${what} "${name}".${suggest(
        name,
        candidates.flatMap(({ names }) => names),
      )}`,
    );
  }
  const labels = (some: readonly Candidate[]): string[] => [...new Set(some.map(({ label }) => label))];
  const others = labels(holding.filter((candidate) => !taken.includes(candidate)));
  if (labels(holding).length > 1) {
    const leftOut = others.length > 0 ? ` Left out: ${listSome(others, 30)}.` : "";
    const message = `The ${what} "${name}" matches several. Taken: ${listSome(labels(taken), 30)}.${leftOut}`;
    context.warn("SEVERAL_MATCHES", `${message} To choose, give their ids as { name, items }.`);
  }
  return [...new Set(taken.map(({ id }) => id))];
}
