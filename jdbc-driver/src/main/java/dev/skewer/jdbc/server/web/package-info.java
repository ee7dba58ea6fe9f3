/** The web console's routes, and the guards that a browser needs. */
package dev.skewer.jdbc.server.web;
