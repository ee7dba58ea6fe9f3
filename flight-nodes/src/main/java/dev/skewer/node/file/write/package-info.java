/** Writing a result to one file or to a folder, on all cores, and whole or not at all. */
package dev.skewer.node.file.write;
