/** Reads the splits of files, such as row groups, each by itself and on any core. */
package dev.skewer.node.file.split;
