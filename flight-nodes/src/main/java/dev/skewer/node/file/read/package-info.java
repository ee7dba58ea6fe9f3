/** Finds the format of a file, and reads one file or many as a table. */
package dev.skewer.node.file.read;
