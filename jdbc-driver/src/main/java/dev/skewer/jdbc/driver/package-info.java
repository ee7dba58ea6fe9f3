/**
 * The embedded JDBC driver, on Avatica. Only {@link dev.skewer.jdbc.driver.SkewerDriver} is public
 * API.
 */
package dev.skewer.jdbc.driver;
