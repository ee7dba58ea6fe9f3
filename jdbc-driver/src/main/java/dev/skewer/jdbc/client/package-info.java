/**
 * JDBC's interfaces over a backend, and the backend that is a server. The embedded and the thin
 * driver share every class here.
 */
package dev.skewer.jdbc.client;
