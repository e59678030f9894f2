// Numbers and times in words. Numbers are written as in the report, and times in the reader's zone.

export const number = (value, digits = 3) => value.toLocaleString("en-US", { maximumSignificantDigits: digits });

export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

export const count = (n, noun) => `${n} ${noun}${n === 1 ? "" : "s"}`;

export function span(hours) {
  const minutes = Math.round(hours * 60);
  if (minutes < 1) return "under 1 min";
  if (minutes < 60) return `${minutes} min`;
  if (minutes < 48 * 60) return `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
  return `${Math.floor(Math.round(hours) / 24)} d ${Math.round(hours) % 24} h`;
}

export const moment = (time) =>
  new Date(time).toLocaleString("en-GB", {
    weekday: "short",
    day: "numeric",
    month: "short",
    hour: "2-digit",
    minute: "2-digit",
  });

export function interval({ lower, upper }, write = number) {
  if (lower === undefined) return "";
  return upper === undefined ? `above ${write(lower)}` : `${write(lower)} to ${write(upper)}`;
}

export const condition = (at) =>
  [
    [at.temperature_c, "°C"],
    [at.current_ma, "mA"],
    [at.humidity_pct, "% RH"],
  ]
    .filter(([value]) => value !== undefined)
    .map(([value, unit]) => `${number(value, 5)} ${unit}`)
    .join(", ");

export const hoursAt = (fit) => (condition(fit.condition) ? `hours at ${condition(fit.condition)}` : "hours");

/** "b50", or "b10" from a model that gives no other. */
export const typicalLife = (fit) => (fit.life_hours && !fit.life_hours.b50 ? "b10" : "b50");

export const stateOf = (status) => status.state.replace("STATE_", "").toLowerCase();

export const hasEnded = (status) => ["idle", "stopped", "completed"].includes(stateOf(status));

/** A fit's serious warnings, or its other ones. */
export const warningsOf = (fit, serious) =>
  fit.warnings.filter((_, i) => fit.serious_codes.includes(fit.warning_codes[i]) === serious);
