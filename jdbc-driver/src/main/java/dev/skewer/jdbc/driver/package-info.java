/** The JDBC driver's entry, and the backend that is a database in this process. */
package dev.skewer.jdbc.driver;
