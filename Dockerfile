# The full image has the compiler that SQLite needs where no prebuilt binary fits.
FROM node:20-bookworm AS build
WORKDIR /app
COPY package.json package-lock.json .npmrc ./
# The package's own scripts need the sources, whose changes should not redo this layer.
RUN npm ci --include=dev --ignore-scripts && npm rebuild better-sqlite3
COPY . .
RUN npm run build && npm prune --omit=dev --ignore-scripts

FROM node:20-bookworm-slim
ENV NODE_ENV=production
WORKDIR /app
COPY --from=build /app/package.json ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY docker/millrace.properties /etc/millrace/
RUN ln -s /app/dist/cli/main.js /usr/local/bin/millrace && install -d -o node -g node /var/lib/millrace
USER node
VOLUME /var/lib/millrace
EXPOSE 8088
# The probe needs no credentials. A server on another port, or with TLS, needs a check of its own.
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s \
  CMD ["node", "-e", "fetch('http://127.0.0.1:8088/chc/ready').then(({ ok }) => process.exit(ok ? 0 : 1))"]
ENTRYPOINT ["millrace"]
CMD ["server", "--config", "/etc/millrace/millrace.properties", "--data-dir", "/var/lib/millrace"]
