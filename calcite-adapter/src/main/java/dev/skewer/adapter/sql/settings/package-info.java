/** What {@code SET} can change for a connection. */
package dev.skewer.adapter.sql.settings;
