/** The statements that create, fill, move, save and drop arrays. */
package dev.skewer.adapter.sql.statement;
