const { Inject, Injectable, Module } = require('@nestjs/common');
const { NestFactory } = require('@nestjs/core');

class Greeter {
  constructor(name) {
    this.text = `Hello, ${name}`;
  }
}
class App {}
Inject('name')(Greeter, undefined, 0);
Injectable()(Greeter);
Module({ providers: [Greeter, { provide: 'name', useFactory: async () => 'Ada' }] })(App);
NestFactory.createApplicationContext(App, { logger: ['error'] }).then((app) => {
  console.log(app.get(Greeter).text, Reflect.getMetadataKeys(Greeter));
  return app.close();
});
