/** Texts whose columns lie at fixed places in each line: CDS, MRT and IPAC. */
package dev.skewer.node.file.fixed;
