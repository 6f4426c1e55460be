# The controller as a Swarm service. Devices are services of their own, which it creates.
#
#   LAB_IMAGE=$(lab image push --controller REGISTRY/lab/controller) LAB_NODE=$(hostname) \
#     docker stack deploy -c stack.yaml lab
version: "3.8"
services:
  controller:
    image: ${LAB_IMAGE:?give the controller's image}
    environment:
      LAB_RUNTIME: swarm
    # On the manager's own network, devices dial its address, and the API stays on its loopback.
    networks: [host]
    volumes:
      - /var/run/docker.sock:/var/run/docker.sock
      - state:/var/lib/zygotelab
    deploy:
      placement:
        # The state is a local volume, and running devices know this node's address.
        constraints: ["node.role==manager", "node.hostname==${LAB_NODE:?name the manager}"]

networks:
  host:
    external: true
    name: host

volumes:
  state:
