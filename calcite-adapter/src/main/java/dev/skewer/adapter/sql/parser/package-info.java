/** Skewer's dialect: Calcite's parser with the productions under {@code src/main/codegen}. */
package dev.skewer.adapter.sql.parser;
