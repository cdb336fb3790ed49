import { NestFactory } from '@nestjs/core';
import { AppModule } from './app.module';

async function bootstrap(): Promise<void> {
  const app = await NestFactory.create(AppModule, { logger: ['error'] });
  await app.listen(0, '127.0.0.1');
  for (const route of ['users/1', 'users/one', 'users/2', 'users/1/audit']) {
    const response = await fetch(`${await app.getUrl()}/${route}`);
    console.log(route, response.status, await response.text());
  }
  await app.close();
}
bootstrap();
