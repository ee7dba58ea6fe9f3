/**
 * The web console: the page's files, and what the page asks of a session. It knows nothing of HTTP,
 * which the server adds. Every value reaches the page as text, as JavaScript would round a BIGINT.
 */
package dev.skewer.jdbc.console;
