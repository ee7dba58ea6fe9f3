/** Arrow Flight SQL, for ADBC and for Arrow's JDBC driver. */
package dev.skewer.jdbc.server.flight;
