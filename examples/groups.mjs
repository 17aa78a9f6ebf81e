// Split, apply, combine: by continent, by country, by flight and by aircraft.
import { connect, ml, n, plot } from "tindra";
import { data, master, output } from "./paths.mjs";

const sc = await connect({ master });
const gapminder = await sc.readCsv(data("gapminder.csv"));

export const continents = await gapminder
  .groupBy("continent")
  .summarize({ rows: n(), lifeExp: (c) => c.lifeExp.mean() })
  .arrange("continent")
  .collect();
console.table(continents);

// A model for each country, in the engine.
const countries = gapminder.groupBy("country");
export const trends = (await ml.linearRegression("lifeExp ~ year").fitEach(countries)).tidy();
console.table(trends.slice(0, 4));

// The same with a function of your own, on worker threads.
const module = new URL("trend.mjs", import.meta.url);
const mapped = await countries.nest().groupBy("country").mapGroups({ module }, { workers: 2 });
export const workerTrends = await mapped.arrange("country").collect();
console.table(workerTrends.slice(0, 4));

const flights = await sc.readCsv(data("flights.csv"));
export const twoMinutesLate = await flights.filter((c) => c.dep_delay.eq(2)).nrow();
console.log(`${twoMinutesLate} flights left two minutes late.`);

export const byFlight = await flights
  .repartition(8, "flight")
  .groupBy("flight")
  .summarize({ delay: (c) => c.dep_delay.mean() })
  .arrange("flight")
  .collect();
console.log(`${byFlight.length} flight numbers:`);
console.table(byFlight.slice(0, 3));

const aircraft = flights
  .groupBy("tailnum")
  .summarize({ count: n(), distance: (c) => c.distance.mean(), delay: (c) => c.arr_delay.mean() })
  .filter((c) => c.count.gt(20).and(c.distance.lt(2000), c.delay.isNotNull()));
const chart = await plot.scatter(aircraft, {
  x: "distance",
  y: "delay",
  size: "count",
  smooth: true,
  title: "Mean arrival delay of each aircraft",
});
await chart.save(output("aircraft-delay.svg"));

const withWeather = flights.leftJoin(await sc.readCsv(data("weather.csv")));
await withWeather.select("time_hour", "origin", "dep_delay", "temp", "wind_speed").show(5);
export const [joined] = await withWeather
  .summarize({ rows: n(), withTemperature: (c) => c.temp.count() })
  .collect();
console.log(joined);

await sc.disconnect();
