/** Who may come in and what they may reach, whichever protocol they speak. */
package dev.skewer.jdbc.server.access;
