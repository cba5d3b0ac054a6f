/** The recipe format as JSON Schema, for editors. The build writes it to `recipe.schema.json`. */
import * as z from "zod/mini";
import { DEFINITIONS } from "../sources/registry.js";
import { isMapping, swapStyle } from "./options/keys.js";
import { workflowSchema } from "./schema.js";

type Schema = z.core.JSONSchema.JSONSchema;

function toJsonSchema(schema: z.core.$ZodType): Schema {
  const { $schema: _, ...converted } = z.toJSONSchema(schema, {
    io: "input",
    target: "draft-7",
    unrepresentable: "any",
  });
  return toRecipeStyle(converted) as Schema;
}

/** Converts property names to snake_case, and allows null for optional properties. */
function toRecipeStyle(node: unknown): unknown {
  if (Array.isArray(node)) return node.map(toRecipeStyle);
  if (!isMapping(node)) return node;
  const schema = Object.fromEntries(Object.entries(node).map(([key, value]) => [key, toRecipeStyle(value)])) as Schema;
  if (!schema.properties) return schema;
  const properties = Object.entries(schema.properties).map(([key, value]) => [
    swapStyle(key),
    schema.required?.includes(key) ? value : { anyOf: [value, { type: "null" }] },
  ]);
  return { ...schema, properties: Object.fromEntries(properties), required: schema.required?.map(swapStyle) };
}

export function recipeJsonSchema(): Schema {
  const datasets = DEFINITIONS.map(({ kind, aliases = [], schema }): Schema => {
    const { properties, required = [], ...rest } = toJsonSchema(schema);
    return {
      title: kind,
      ...rest,
      properties: { dataset: { enum: [kind, ...aliases] }, ...properties },
      required: ["dataset", ...required],
    };
  });
  const dataset = { $ref: "#/definitions/dataset" };
  const workflow = toJsonSchema(workflowSchema(() => true));
  const workflowKeys: Schema["properties"] = {
    datasets: { type: "object", additionalProperties: dataset },
    experiment: { description: "Ignored, as in springtime" },
  };
  return {
    $schema: "http://json-schema.org/draft-07/schema#",
    title: "springtime-js recipe",
    oneOf: [dataset, { title: "Workflow", ...workflow, properties: { ...workflow.properties, ...workflowKeys } }],
    definitions: { dataset: { oneOf: datasets } },
  };
}
