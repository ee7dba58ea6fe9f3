/** Turns subqueries into joins, after Neumann and Kemper's "Unnesting Arbitrary Queries". */
package dev.skewer.optimizer.subquery;
