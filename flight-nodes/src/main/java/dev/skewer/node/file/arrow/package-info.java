/** Arrow IPC files and streams. */
package dev.skewer.node.file.arrow;
