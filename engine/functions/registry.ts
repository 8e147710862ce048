import { offsetAggregates } from './aggregates/by-offset.js';
import { collectingAggregates } from './aggregates/collecting.js';
import { countDistinct } from './aggregates/count-distinct.js';
import { extremeAggregates } from './aggregates/extremes.js';
import { rankingAggregates } from './aggregates/ranking.js';
import { statisticalAggregates } from './aggregates/statistics.js';
import { totalAggregates } from './aggregates/totals.js';
import { arrayFunctions } from './collections/arrays.js';
import { lambdaFunctions } from './collections/lambdas.js';
import { mapFunctions } from './collections/maps.js';
import { tableFunctions } from './collections/table-functions.js';
import { dateArithmeticFunctions } from './datetime/arithmetic.js';
import { dateFormattingFunctions } from './datetime/formatting.js';
import { datePartFunctions } from './datetime/parts.js';
import type { FunctionDefinition, FunctionRegistry } from './definition.js';
import { jsonFunctions } from './json/functions.js';
import { nullFunctions } from './nulls.js';
import { extremeFunctions } from './numeric/extremes.js';
import { mathFunctions } from './numeric/math.js';
import { modulo } from './numeric/modulo.js';
import { roundingFunctions } from './numeric/rounding.js';
import { encodingFunctions } from './strings/encodings.js';
import { maskFunctions } from './strings/masks.js';
import { regexFunctions } from './strings/regex.js';
import { sequenceFunctions } from './strings/sequences.js';
import { textFunctions } from './strings/text.js';
import { urlFunctions } from './strings/urls.js';

const definitions: readonly FunctionDefinition[] = [
  ...roundingFunctions,
  ...mathFunctions,
  modulo,
  ...extremeFunctions,
  ...textFunctions,
  ...sequenceFunctions,
  ...maskFunctions,
  ...encodingFunctions,
  ...regexFunctions,
  ...urlFunctions,
  ...jsonFunctions,
  ...dateArithmeticFunctions,
  ...dateFormattingFunctions,
  ...datePartFunctions,
  ...nullFunctions,
  ...arrayFunctions,
  ...mapFunctions,
  ...lambdaFunctions,
  ...tableFunctions,
  ...totalAggregates,
  ...extremeAggregates,
  ...statisticalAggregates,
  ...collectingAggregates,
  ...rankingAggregates,
  ...offsetAggregates,
  countDistinct,
].sort((a, b) => (a.name < b.name ? -1 : 1));

const byName = new Map(definitions.map((definition) => [definition.name, definition]));

/** Names match in any case, and `all` is in order of name. */
export const builtInFunctions: FunctionRegistry = {
  find: (name) => byName.get(name.toUpperCase()),
  all: () => definitions,
};
