/** Users' files, read as tables and written from results. */
package dev.skewer.node.file;
