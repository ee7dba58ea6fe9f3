/** A connection's side of the engine: SQL text in, rows or a count out. */
package dev.skewer.adapter.sql.session;
