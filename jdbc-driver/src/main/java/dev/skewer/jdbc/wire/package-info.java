/**
 * What a driver and a database say to each other, in one process or over Avatica's protocol. The
 * thin driver contains this package, so it uses nothing of the engine but errors and values.
 */
package dev.skewer.jdbc.wire;
