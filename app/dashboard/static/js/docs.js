// Starts Swagger UI. Its validator badge would send the address of this service to a third party.
SwaggerUIBundle({
  url: "openapi.json",
  dom_id: "#reference",
  validatorUrl: null,
  deepLinking: true,
});
