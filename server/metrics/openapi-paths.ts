import { content, STRING, type Part } from '../http/openapi/parts.js';

export const METRICS_PATHS: Readonly<Record<string, Part>> = {
  '/metrics': {
    get: {
      operationId: 'metrics',
      summary: "Read this node's metrics",
      tags: ['Operations'],
      responses: { 200: content("In Prometheus's text format.", { 'text/plain': STRING }) },
    },
  },
};
