// Revenue by country: fanfold run examples/join.ts examples/data/orders.csv examples/data/customers.csv
import type { Context } from 'fanfold';

export default async (sc: Context, [ordersPath, customersPath]: string[]) => {
  const countries = sc.csvFile(customersPath).map((customer) => [customer.id, customer.country]);

  return sc
    .csvFile(ordersPath)
    .map((order) => [order.customer, Number(order.cents)])
    .reduceByKey((a, b) => a + b) // Summing first leaves one record a customer to join.
    .leftOuterJoin(countries)
    .map(([, [cents, country]]) => [country ?? 'unknown', cents])
    .reduceByKey((a, b) => a + b)
    .sortBy(([, cents]) => cents, false)
    .map(([country, cents]) => ({ country, revenue: cents / 100 }))
    .collect();
};
