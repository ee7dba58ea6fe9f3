/** What a database knows about itself, kept in SQLite on the coordinator. */
package dev.skewer.adapter.catalog;
