/** The HTTP port: the checks that every request passes, and the routes behind them. */
package dev.skewer.jdbc.server.http;
