/** VOTable, the XML format of astronomical archives. */
package dev.skewer.node.file.votable;
