/**
 * What a node is asked to do and what it reports back: plain records that travel as JSON. Nothing
 * here runs anything, and a payload can name only the types listed here.
 */
package dev.skewer.node.protocol;
