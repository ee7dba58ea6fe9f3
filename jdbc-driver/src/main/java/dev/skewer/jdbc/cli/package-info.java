/** The {@code skewer} command. */
package dev.skewer.jdbc.cli;
