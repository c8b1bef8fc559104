// The server's figures are in US units. A metric mill sees them converted, and what it types is converted back.

const page = document.documentElement.dataset;
const [TONNES, KM, LITRES] = [0.90718474, 1.609344, 3.785411784];
// For each US unit: the metric one, and how many of that it is.
const METRIC = {
  tons: ["tonnes", TONNES],
  lb: ["kg", TONNES / 2],
  miles: ["km", KM],
  mi: ["km", KM],
  mph: ["km/h", KM],
  "tons/h": ["tonnes/h", TONNES],
  "lb/ft3": ["kg/m3", 16.018463374],
  "/gallon": ["/litre", 1 / LITRES],
  "/mile": ["/km", 1 / KM],
  "miles/gallon": ["km/litre", KM / LITRES],
  "miles/ton": ["km/tonne", KM / TONNES],
};

export const inUnits = (us, metric) => (page.units === "metric" ? metric : us);
export const unitName = (unit) => inUnits(unit, METRIC[unit][0]);
export const toShown = (amount, unit) => amount * inUnits(1, METRIC[unit][1]);
export const fromShown = (amount, unit) => amount && amount / inUnits(1, METRIC[unit][1]);
export const tonsWord = () => inUnits("Tons", "Tonnes");
export const weightUnits = () => inUnits(["tons", "lb", "cwt", "kg", "tonnes"], ["tonnes", "kg"]);

// A comma groups thousands, as in 19,500. A metric mill may also write 19,5, and so its 19,500 could be either:
// `comma` says what that is in this field, and by default it is no number.
export function numberIn(text, comma = "unsure") {
  const isOneGroup = inUnits(false, /^[1-9]\d{0,2},\d{3}$/.test(text.trim()));
  if (isOneGroup && comma === "unsure") return NaN;
  const hasDecimals = inUnits(false, /^\d+,\d+$/.test(text.trim())) && !(isOneGroup && comma === "thousands");
  const digits = text.trim().replace(",", hasDecimals ? "." : ",");
  if (!digits) return null;
  return /^-?(\d+|\d{1,3}(,\d{3})+)?(\.\d*)?$/.test(digits) ? Number(digits.replaceAll(",", "")) : NaN;
}

// The unit of each field and column that has one in its name.
const UNIT_OF = {
  max_daily_miles: "miles",
  x_miles: "miles",
  y_miles: "miles",
  mph: "mph",
  density: "lb/ft3",
  rated_density: "lb/ft3",
  max_gross_tons: "tons",
  stock_tons: "tons",
  storage_tons: "tons",
  pickup_tons: "tons",
  tons_per_hour: "tons/h",
  production_tons_per_hour: "tons/h",
  fuel_per_gallon: "/gallon",
  miles_per_gallon: "miles/gallon",
  driver_per_mile: "/mile",
  upkeep_per_mile: "/mile",
  miles_per_ton_before: "miles/ton",
};
const suffixOf = (name) => METRIC[UNIT_OF[name]][0].replace(/^(?!\/)/, " ");
const isNumber = (text) => Number.isFinite(numberIn(text, "thousands"));

// What a field shows for a value as the mill's files have it: a bare number there is in the US unit.
export function fieldText(name, stored) {
  if (!inUnits(false, UNIT_OF[name])) return stored;
  if (isNumber(stored)) return String(Number(toShown(numberIn(stored, "thousands"), UNIT_OF[name]).toPrecision(6)));
  return stored.endsWith(suffixOf(name)) ? stored.slice(0, -suffixOf(name).length) : stored;
}

// What the mill's files get for a field's text: a metric figure goes there with its unit.
export function storedText(name, typed) {
  const digits = typed.trim().replace(/^\$/, "");
  if (!inUnits(false, UNIT_OF[name]) || !isNumber(digits)) return typed;
  // No price or rate is in the thousands.
  return numberIn(digits, UNIT_OF[name].includes("/") ? "decimals" : "thousands") + suffixOf(name);
}

// A metric mill is warned of a bare number of US tons in its files, so its page writes those anew.
export const withItsUnit = (name, stored) =>
  UNIT_OF[name]?.startsWith("tons") && isNumber(stored) ? storedText(name, fieldText(name, stored)) : stored;

export const columnName = (name) =>
  name
    .split("_")
    .map((word) => (word in METRIC ? unitName(word) : word))
    .join(" ");
