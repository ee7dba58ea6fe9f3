/** Physical planners, which assign each join unit to a node. */
package dev.skewer.costmodel.assign;
