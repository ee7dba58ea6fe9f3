/** The tables that the coordinator produces itself: the system tables and series. */
package dev.skewer.adapter.sql.compile.table;
