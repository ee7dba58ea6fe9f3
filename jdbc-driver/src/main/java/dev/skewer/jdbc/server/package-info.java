/**
 * The server: one database behind an HTTP port and a Flight SQL port. {@link
 * dev.skewer.jdbc.server.SkewerServer} is its public API.
 */
package dev.skewer.jdbc.server;
