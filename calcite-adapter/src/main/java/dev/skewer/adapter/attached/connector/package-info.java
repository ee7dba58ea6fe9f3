/** Attached databases: remembering them, connecting, their tables, their SQL, and moving rows. */
package dev.skewer.adapter.attached.connector;
