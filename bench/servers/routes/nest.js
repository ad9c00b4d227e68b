import { controller, dto, id, listen } from '../nest.js'
import { Body, Put } from '@nestjs/common'
import { IsArray, IsInt, IsString, MinLength } from 'class-validator'
import { resourcePath, routeGroups } from './domain.js'

export default function ownSchemaRoutes({ size }) {
  const method = index => {
    const Resource = dto({
      name: [IsString(), MinLength(1)],
      tags: [IsArray(), IsString({ each: true })],
      [`field${index}`]: [IsInt()]
    })
    return {
      decorators: [Put(`${resourcePath(index)}/:id`)],
      parameters: [id, [Body(), Resource]],
      handler: (id, body) => ({ id, ...body })
    }
  }
  const methodsOf = group => Object.fromEntries(group.map(index => [`route${index}`, method(index)]))
  return listen(routeGroups(size).map(group => controller(methodsOf(group))))
}
