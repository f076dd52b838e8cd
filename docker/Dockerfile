# From the root of the repository: docker build -f docker/Dockerfile -t emesary-bridge .
# On a base without glibc, sodium-native cannot load, and encryption is slower.
ARG NODE_IMAGE=node:22-bookworm-slim

FROM ${NODE_IMAGE} AS base
RUN ln -s /app/dist/daemon/cli/main.js /usr/bin/emesary && mkdir -m 700 /secrets && chown node:node /secrets
ENV NODE_ENV=production EMESARY_HOST=0.0.0.0
# The user "node", by number so that Kubernetes can tell that it is not root.
USER 1000:1000
EXPOSE 7460/tcp 7460/udp
HEALTHCHECK --interval=10s --timeout=5s --start-period=10s CMD ["node", "/app/docker/health-check.mjs"]
# No shell in between, so that SIGTERM reaches the daemon.
ENTRYPOINT ["emesary"]
CMD ["serve"]

# For a build with no route to a registry. Its context is a folder that docker/assemble.mjs wrote.
FROM base AS prebuilt
COPY . /app

FROM ${NODE_IMAGE} AS build
WORKDIR /source
COPY package.json package-lock.json .npmrc ./
RUN npm ci --include=dev --ignore-scripts --no-audit --no-fund
COPY . .
RUN npm run build && node docker/assemble.mjs /app

FROM base AS from-source
COPY --from=build /app /app
