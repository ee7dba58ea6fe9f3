/** From a parsed query to a physical plan: names, types, parameters and shapes. */
package dev.skewer.adapter.sql.compile;
