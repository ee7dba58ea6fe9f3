/** Avatica's protobuf protocol, for Skewer's thin driver and for Avatica's own clients. */
package dev.skewer.jdbc.server.avatica;
