# Any Linux image with Node 20 or later and npm will do.
ARG BASE_IMAGE=docker.io/library/node:24-trixie-slim

FROM ${BASE_IMAGE} AS build
WORKDIR /source
COPY package.json package-lock.json ./
COPY bin/node.mjs bin/
COPY scripts/ensure.mjs scripts/
RUN node scripts/ensure.mjs install
COPY . .
RUN node scripts/ensure.mjs build \
 && mkdir /app \
 && cp -R .output bin LICENSE /app \
 # This exists only where the base image's own Node is too old.
 && if [ -e node_modules/node/bin/node ]; then cp --parents node_modules/node/bin/node /app; fi \
 && chmod -R a+rX /app

FROM ${BASE_IMAGE}
COPY --from=build /app /app
# Open to every UID, so that a new volume works with any --user. What Tapline puts in it is private to that user.
RUN mkdir -m 1777 /config && ln -s /app/bin/tapline.mjs /usr/local/bin/tapline
ENV NODE_ENV=production HOST=0.0.0.0 PORT=3000 STORAGE_PATH=/config
WORKDIR /app
USER 1000:1000
VOLUME /config
EXPOSE 3000
HEALTHCHECK --interval=30s --timeout=5s --start-period=20s \
  CMD ["node", "-e", "fetch(`http://127.0.0.1:${process.env.PORT}/ready`).then(reply => process.exit(reply.ok ? 0 : 1), () => process.exit(1))"]
ENTRYPOINT ["node", "/app/bin/tapline.mjs"]
CMD ["serve"]
